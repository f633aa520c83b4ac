"""Two promises to users of release 0.1.0: their programs still work, and their files still open.

`stored/` holds files that the release wrote, and three made-up inputs from its tutorial
(cooling.xml, parts.csv and today.csv). `plug_in/` is the plug-in from its manual. `recorded/` is
what `record.py` saw when it ran on the release.

A later release may add names, optional arguments, flags, choices, columns and keys, and may reword
text. Nothing here is ever edited to make a change pass.
"""
