import os

os.environ["MPLBACKEND"] = "Agg"
os.environ["PYTHONUTF8"] = "1"
