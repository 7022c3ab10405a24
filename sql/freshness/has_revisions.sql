SELECT EXISTS (FROM wx.revisions) AND ($always OR EXISTS (FROM changed WHERE source IN ('readings', 'checked')));
