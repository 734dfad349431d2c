"""Every note, caution and error about the user's data, and its wording.

Code that finds something says which kind of thing it is and gives the facts::

    notes.append(Caution.UNUSED_COUNT(column=name))
    raise BadData.NO_ROWS()

The words are in `notes`, `advice` and the three files of errors. `wording` says how they are
written, and turns them into text for Python or for the command line. Making a message has no
effect by itself: the public function that returns it raises it as a warning.
"""
