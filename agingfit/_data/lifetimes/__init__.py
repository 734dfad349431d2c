"""From a frame to validated lifetimes. `reading` takes the steps in order."""
