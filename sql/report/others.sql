SELECT series_id, epoch_ms(time) // 1000 AS second, value, lower, upper, origin, method, basis, share_estimated
FROM wx.worked
WHERE wx.among($ids, series_id);
