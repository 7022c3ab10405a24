SELECT
    (SELECT count(*) FROM wx.observations) + (SELECT count(*) FROM wx.shadowed),
    (SELECT count(value) FROM wx.estimates);
