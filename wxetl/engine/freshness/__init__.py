"""What rests on what, and what is out of date. No step, stored table or output keeps an account of its own.

`graph` declares the layers, and takes the fingerprints of settings, stations and edits. A step that changes values says
where, in the table wx.changes. `invalidation` follows the graph from those changes and from changed fingerprints, and
marks what rests on them. Steps ask `due` what to do, and say what they have `made`. Files outside the warehouse are
judged by `outputs`.
"""
