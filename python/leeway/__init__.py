"""Planning with ranked objectives and hard guarantees.

    session = leeway.Session()
    session.run("load racetrack; slack 1 1")
    session.run("solve")["value"]

`session.run("help")` lists the commands.
"""

from ._agent import Agent
from ._library import Error, ModelWarning
from ._session import Plot, Progress, Reply, Session

__all__ = ["Agent", "Error", "ModelWarning", "Plot", "Progress", "Reply", "Session"]
