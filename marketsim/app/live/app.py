"""Solara's web application, set up so that neither it nor its page calls another machine."""

import os
import warnings
from importlib.metadata import distribution
from pathlib import Path

from plotly.offline import get_plotlyjs
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from marketsim.app.live.guard import guarded
from marketsim.app.live.sessions import Sessions

_SETTINGS = {
    "SOLARA_APP": "marketsim.app.live.page",
    "SOLARA_MODE": "production",  # In any other, the page reports to Solara's site.
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",  # The page asks this server for its scripts.
    "SOLARA_CHECK_HOOKS": "off",  # It would warn the user about Mesa's source.
    "SOLARA_KERNEL_CULL_TIMEOUT": "1h",
    "SOLARA_SERVER_HTTP_GZIP": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "marketsim",
}


def make_app(sessions: Sessions, scratch: Path) -> ASGIApp:
    """Solara reads its settings from the environment when it is first imported, so only one app can be made."""
    for name in [name for name in os.environ if name.upper().startswith("SOLARA_")]:
        del os.environ[name]
    os.environ.update(_SETTINGS, SOLARA_HOME=str(scratch), SOLARA_ASSETS_PROXY_CACHE_DIR=str(scratch))
    warnings.filterwarnings("ignore", "Cookies with samesite=none require https")

    import solara.server.starlette as solara_server

    from marketsim.app.live import page

    page.sessions = sessions
    plotly = Response(get_plotlyjs(), media_type="text/javascript")
    own_routes = [
        Route("/plotly.js", plotly),
        # In place of Solara's own route, which would fetch any file that it lacks.
        Mount("/_solara/cdn", StaticFiles(directory=_scripts_folder())),
        # Solara would look in marketsim/assets first.
        Mount("/static/assets", StaticFiles(packages=[("solara.server", "assets")])),
    ]
    return guarded(Starlette(routes=[*own_routes, *solara_server.routes], lifespan=solara_server.lifespan))


def _scripts_folder() -> Path:
    """Where `solara-assets` put its files, which depends on how it was installed."""
    one = next(file for file in distribution("solara-assets").files or [] if "cdn" in file.parts)
    return next(folder for folder in Path(one.locate()).resolve().parents if folder.name == "cdn")
