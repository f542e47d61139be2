"""A sweep on a real Dask scheduler, with worker processes on loopback."""

import os
import signal
import subprocess
import sys

import pytest
import xarray as xr
from support import SAMPLES, cli, model

import ecoflux
from ecoflux.authoring import Setting, Transfer
from ecoflux.drawing.progress import Progress

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow
LKE = ecoflux.load("lke")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """The workers are programs of their own, which have never seen this file's component."""
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        folder = tmp_path_factory.mktemp("workers")
        workers = [
            subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(3)
        ]
        try:
            client.wait_for_workers(3, timeout=120)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_component_of_ones_own(client):
    class QuadraticLoss(Transfer):
        k: Setting

        def flow(self, scope):
            return self.k * self.from_**2

    own = model("""
        open: [C]
        parameters: {k: 1 L/mg C/day}
        pools: {x: {initial: 1 mg C/L}}
        fluxes: {loss: {type: quadratic_loss, from: x, to: outside, k: k}}
        """)
    runs = own.sweep({"k": "1:3:3"}, 1, 2, scheduler=client)
    xr.testing.assert_identical(runs, own.sweep({"k": "1:3:3"}, 1, 2))
    assert runs["x"][:, -1].values == pytest.approx([1 / 2, 1 / 3, 1 / 4], rel=1e-6)


def test_forcing_events_and_stiffness(client):
    for each, vary in (
        (SAMPLES / "forced.yaml", {"settling": "0.01:1:9"}),
        ("wang2012", {"X_H": "1.1:3:9"}),
    ):
        local, remote = (
            ecoflux.load(each).sweep(vary, 365, 30, summary=True, scheduler=x)
            for x in (None, client)
        )
        xr.testing.assert_identical(local, remote)


def test_the_command_takes_an_address(client, tmp_path):
    cli(
        "sweep",
        "lke",
        "--vary",
        "K=0.25:2:20",
        "--out",
        "runs.nc",
        "--scheduler",
        client.scheduler.address,
        cwd=tmp_path,
    )
    xr.testing.assert_equal(ecoflux.load_sweep(tmp_path / "runs.nc"), LKE.sweep({"K": "0.25:2:20"}))


def test_a_worker_is_killed_midway(client, monkeypatch):
    victims = list(client.run(os.getpid).values())[:1]
    add, done = Progress.add, []

    def add_and_kill(self, count):
        add(self, count)
        done.append(count)
        if sum(done) > 200 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    arguments = {"vary": {"K": "0.25:2:5000"}, "until": 1000, "points": 10}
    local = LKE.sweep(**arguments)
    monkeypatch.setattr(Progress, "add", add_and_kill)
    xr.testing.assert_identical(LKE.sweep(**arguments, scheduler=client), local)
    assert not victims and len(client.nthreads()) == 2


def test_the_scheduler_needs_no_ecoflux(tmp_path):
    (hidden := tmp_path / "hidden").mkdir()
    (hidden / "ecoflux.py").write_text("raise ModuleNotFoundError")
    shared = ["--scheduler-file", str(tmp_path / "address"), "--no-dashboard", "--host=127.0.0.1"]
    shared += ["--dashboard-address=127.0.0.1:0"]
    scheduler = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port=0", *shared]
    worker = [sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", *shared]
    processes = [
        subprocess.Popen(scheduler, cwd=hidden, stderr=subprocess.DEVNULL),
        subprocess.Popen(worker, cwd=tmp_path, stderr=subprocess.DEVNULL),
    ]
    try:
        with distributed.Client(scheduler_file=str(tmp_path / "address"), timeout=120) as own:
            runs = LKE.sweep({"K": "0.25:2:100"}, scheduler=own)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    xr.testing.assert_identical(runs, LKE.sweep({"K": "0.25:2:100"}))
