SELECT point_id, min(date) - DATE '1970-01-01', max(date) - DATE '1970-01-01'
FROM wx.point_values
WHERE point_id IN $point_ids
GROUP BY point_id;
