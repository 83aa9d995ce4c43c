"""Earth data: listing, fetching and adding them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, echo

from .options import described

if TYPE_CHECKING:
    from ..earth.datasets import Dataset

HELP = (
    "The global crust, slabs, plate boundaries and active faults. Alone, it lists those that you have.\n\n\b\n"
    "Example:\n  slipbook earth"
)


def listing(context: Context) -> None:
    if context.invoked_subcommand is not None:
        return
    from ..earth.datasets import DATASETS, holding
    from ..earth.folders import cache_folder, own_folder

    own = own_folder()
    for dataset in DATASETS.values():
        held = holding(dataset)
        echo(f"{dataset.key:8}{dataset.title}: {held.summary}")
        details = [f"In {place}" for place in held.places] + [f"Credit: {dataset.credit}"]
        if not held.is_complete:
            details += [f"Get it with `slipbook earth fetch {dataset.key}`, or `slipbook earth add` this file:"]
            details += [dataset.url]
        echo("".join(f"{'':8}{line}\n" for line in details))
    echo(f"SLIPBOOK_EARTH: {own or 'not set'}\nCache: {cache_folder()}")


def fetch(
    names: Annotated[
        list[str] | None,
        Argument(metavar="[NAME]...", help="crust, slabs, plates or faults. Default: all that you lack."),
    ] = None,
    mirror: Annotated[
        str | None, described("A web folder with the publishers' files, under their names.", "URL")
    ] = None,
) -> None:
    """Download earth data from their publishers into the cache. A set that is named is downloaded anew.

    Examples:
      slipbook earth fetch
      slipbook earth fetch crust
    """
    from ..earth import fetching
    from ..physics import SlipbookError
    from .terminal import progress_bars, say

    addresses = {dataset: fetching.address(dataset, mirror) for dataset in _wanted(names or [])}
    failed = []
    for dataset, url in addresses.items():
        try:
            with progress_bars() as progress:
                fetching.fetch(dataset, url, progress)
        except SlipbookError as error:
            say(f"{dataset.title} was not fetched. {error}")
            failed.append(dataset.key)
        else:
            _say_stored(dataset, "Fetched")
    if failed:
        raise SlipbookError(
            f"Could not fetch {', '.join(failed)}. Try again, or download the files that `slipbook earth` lists and "
            "give them to `slipbook earth add`."
        )
    if not addresses:
        say("You have all the earth data already.")


def add(path: Annotated[Path, Argument(help="A file, folder, zip or tar.gz, as its publisher gives it.")]) -> None:
    """Check earth data that you have downloaded, and copy them into the cache.

    Example:
      slipbook earth add crust1.0.tar.gz
    """
    from ..earth import adding
    from ..earth.folders import own_folder

    own_folder()  # a wrong $SLIPBOOK_EARTH is refused before anything is copied
    for dataset in adding.add(path):
        _say_stored(dataset, "Added")


def _wanted(names: list[str]) -> list["Dataset"]:
    from ..earth.datasets import DATASETS, holding
    from ..physics import SlipbookError

    lacking = [dataset for dataset in DATASETS.values() if not holding(dataset).is_complete]
    for name in names:
        if name not in DATASETS:
            raise SlipbookError(f"There are no earth data called '{name}'. Choose from {', '.join(DATASETS)}.")
    return [DATASETS[name] for name in names] or lacking


def _say_stored(dataset: "Dataset", verb: str) -> None:
    from ..earth.datasets import holding
    from ..earth.folders import cache_folder
    from .terminal import say

    held, cache = holding(dataset), cache_folder()
    say(f"{verb} {dataset.title} to {cache}. Credit: {dataset.credit}.")
    if not held.places or not all(Path(place).is_relative_to(cache) for place in held.places):
        where = f"in {held.places[0]}" if held.places else f"which is {held.summary.rstrip('.')}"
        say(f"Warning: another copy is used first, {where}.")


COMMANDS = {"fetch": fetch, "add": add}
