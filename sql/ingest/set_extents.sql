UPDATE wx.series AS s SET first_time = e.first_time, last_time = e.last_time, readings = e.readings
FROM new_extents AS e
WHERE s.series_id = e.series_id;
