"""Food webs from tables and graphs, and the model that starts from one."""
