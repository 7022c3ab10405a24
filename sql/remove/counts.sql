SELECT
    (SELECT count(*) FROM wx.observations) + (SELECT count(*) FROM wx.shadowed),
    (SELECT count(value) FROM wx.estimates),
    (SELECT count(*) FROM wx.point_values) + (SELECT count(*) FROM wx.projection_values);
