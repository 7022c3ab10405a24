SELECT subject, series_id, epoch(last_time)::BIGINT, options, coalesce(own_span, false), coalesce(modelled, false), version
FROM wx.made
WHERE layer = $layer;
