UPDATE wx.series AS s SET filled_to = greatest(s.filled_to, r.last_time) FROM reached AS r WHERE s.series_id = r.series_id;
