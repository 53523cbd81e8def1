"""Where TCP streams pass on their way up."""

from pcapkit.capture.batch import Chunk, Path


class Tap:
    def __init__(self) -> None:
        self.used = False

    def pass_on(self, chunk: Chunk) -> list[Chunk]:
        self.used = True
        return [chunk]

    def close(self) -> None:
        self.used = False


class Decryption:
    def tap(self, path: Path, peer: Tap | None) -> Tap:
        return Tap()
