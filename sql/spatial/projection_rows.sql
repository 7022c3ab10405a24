SELECT * FROM projection_daily
WHERE point_id IN $point_ids AND date - DATE '1970-01-01' BETWEEN $first AND $last
ORDER BY point_id, date;
