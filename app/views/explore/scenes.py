"""Has the workers solve what the Explore tab shows, and no more than has changed."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from app.charts.explore import Bands, Display, Scene, explore_frame, solve_bands, solve_scene
from app.views.explore.state import ExploreState
from physics import Gas, Response


class Scenes:
    """Each method reads the settings as it starts."""

    def __init__(self, state: ExploreState) -> None:
        self._state = state
        self._pinned: Response | None = None

    def known(self) -> Scene | None:
        """Return the scene if some visitor has had it solved already."""
        state = self._state
        scene = state.visitor.known(solve_scene, state.gas)
        return scene if scene and scene.suits(self._display(), state.pin) else None

    async def solve(self, last: Scene | None, on_bands: Callable[[Bands], None]) -> Scene:
        """Return the scene. The browser can paint new bands while their spectra are solved."""
        visitor, gas, pin = self._state.visitor, self._state.gas, self._state.pin
        display = self._display()
        pinned = None if pin is None else (await self._response_of(pin[0], last), pin[1])
        scene = last if last and last.gas == gas else visitor.known(solve_scene, gas)
        # In a crowd, a second job and a second message would cost more than they save.
        if scene is None and visitor.is_crowded:
            scene = await visitor.cached(solve_scene, gas, display, pinned, key=gas)
        elif scene is None:
            bands = await visitor.run(solve_bands, gas)
            # It runs once the spectra have been asked for, and not at all if they are known.
            early = asyncio.get_running_loop().call_soon(on_bands, bands)
            try:
                scene = await visitor.cached(solve_scene, bands, display, pinned, key=gas)
            finally:
                early.cancel()
            scene = replace(scene, bands=bands)
        if scene.suits(display, pin):
            return scene
        frame = await visitor.run(explore_frame, scene.response, display, pinned)
        return replace(scene, frame=frame)

    def _display(self) -> Display:
        state = self._state
        return Display(state.eta, state.scale == "log", state.zoom, state.exciton)

    async def _response_of(self, gas: Gas, last: Scene | None) -> Response:
        if last is not None and last.gas == gas:
            self._pinned = last.response
        elif self._pinned is None or self._pinned.ground.gas != gas:
            self._pinned = await self._state.visitor.solve(gas)
        return self._pinned
