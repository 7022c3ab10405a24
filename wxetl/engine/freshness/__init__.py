"""What rests on what, and what is out of date. No step keeps an account of its own.

A step that changes values says where, through sql/freshness/note.sql or the table wx.changes. `review` follows the
`graph` from there, and from changed settings and stations, and marks what rests on them. Steps ask `due` what to do,
and say what they have `made`. Commands that only read pass on the `notices`.
"""
