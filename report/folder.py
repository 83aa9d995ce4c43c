"""The report's folder, which remembers what each of its parts was made from."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

from ..catalog.files import write_text
from ..catalog.fingerprints import fingerprint
from ..physics import SlipbookError
from .stamps import code_stamp

_MANIFEST = "manifest.json"
_MARK = "slipbook report"


class Folder:
    """A part is a name and the files that it wrote. Only files that a report wrote are ever replaced or deleted."""

    def __init__(self, path: Path) -> None:
        self.path, self.written, self.kept = path, 0, 0
        self.warnings: list[str] = []  # what the last complete build said, which holds for as long as its stamp does
        self._stamp: str | None = None
        self._wanted: set[str] = set()
        try:
            stored = json.loads((path / _MANIFEST).read_text(encoding="utf-8"))
            self._parts: dict[str, tuple[str, list[str]]] = stored[_MARK]
            self._stamp, self.warnings = stored.get("stamp"), stored.get("warnings", [])
        except (OSError, ValueError, KeyError, TypeError):
            self._parts = {}
            if taken := [
                name
                for name in (
                    _MANIFEST,
                    "index.html",
                    "scaling.html",
                    "coulomb.html",
                    "events",
                    "figures",
                    "downloads",
                    "assets",
                    "__init__.py",
                )
                if (path / name).exists()
            ]:
                raise SlipbookError(
                    f"{path} holds {taken[0]}, which is not from a report. Name another folder."
                ) from None
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SlipbookError(f"Cannot make the folder {path}: {error.strerror}.") from None

    def keep_whole(self, stamp: str) -> bool:
        """Keep everything, if the last build was a complete one from this same stamp and all its files are there."""
        files = [file for _, of_part in self._parts.values() for file in of_part]
        if stamp != self._stamp or not all((self.path / file).is_file() for file in files):
            return False
        self.kept = len(files)
        return True

    def begin(self) -> None:
        """Claim the folder for a build. Until that is complete, no stamp vouches for it."""
        self._stamp, self.warnings = None, []
        self._save()

    def part(self, name: str, content: object, make: Callable[[], Iterable[str]]) -> list[str]:
        """Run `make`, which writes files and names them, unless the part was last made from this same content."""
        self._wanted.add(name)
        digest, (old_digest, old) = fingerprint(code_stamp(), content), self._parts.get(name, ("", []))
        if digest == old_digest and all((self.path / file).is_file() for file in old):
            self.kept += len(old)
            return old
        files = list(make())
        self._parts[name], self.written = (digest, files), self.written + len(files)
        self._delete(set(old) - set(files))
        return files

    def text(self, file: str, text: str) -> None:
        def write() -> list[str]:
            write_text(self.place(file), text)
            return [file]

        self.part(file, text, write)

    def place(self, file: str) -> Path:
        (self.path / file).parent.mkdir(exist_ok=True)
        return self.path / file

    def close(self, stamp: str | None) -> None:
        """A complete build has a stamp, and what it did not want goes. An interrupted one keeps what it has done."""
        for name in self._parts.keys() - self._wanted if stamp else ():
            self._delete(self._parts.pop(name)[1])
        self._stamp = stamp
        self._save()

    def _delete(self, files: Iterable[str]) -> None:
        for path in (self.path / file for file in files):
            if path.resolve().is_relative_to(self.path.resolve()):
                path.unlink(missing_ok=True)

    def _save(self) -> None:
        manifest = {_MARK: self._parts, "stamp": self._stamp, "warnings": self.warnings}
        write_text(self.path / _MANIFEST, json.dumps(manifest))
