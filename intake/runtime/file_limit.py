"""Makes the limit on open files fit the limits on connections, or those fit it."""

import logging
from collections.abc import Sequence

from intake.settings import Settings

log = logging.getLogger(__name__)

# A socket and a temporary file; for FTP also its thread's poller, its data sockets and its database files.
# The portal has a thread for each connection too, and so its database files.
_FOR_A_CONNECTION = {"smtp": 2, "ftp": 8, "web": 2, "portal": 5}
_FOR_THE_REST = 100


def fitted(settings: Settings, roles: Sequence[str]) -> Settings:
    """Past the limit, a flood of connections would keep the database and the relay from being opened."""
    import resource

    each = sum(_FOR_A_CONNECTION.get(role, 0) for role in roles)
    needed = _FOR_THE_REST + each * settings.max_connections
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return settings
    allowed = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    if allowed == needed or not each:
        return settings
    connections = max((allowed - _FOR_THE_REST) // each, 1)
    log.warning(
        "only %d files may be open, so each listener takes %d connections at most", allowed, connections
    )
    return settings.model_copy(update={"max_connections": connections})
