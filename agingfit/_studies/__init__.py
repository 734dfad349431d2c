"""How lifetimes were observed. Each kind of study answers the questions of `base.Study`."""
