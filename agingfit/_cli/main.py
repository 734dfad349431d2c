"""The entry point. It imports nothing slow until it can catch an interrupt."""

from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    try:
        from agingfit._cli.console import run

        return run(argv)
    except KeyboardInterrupt:
        return 130
    except ImportError as error:
        # Compiled modules report an interrupt as their own failure to load.
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            return 130
        raise
