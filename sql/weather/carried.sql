-- One row per day: the weather that was interpolated to a point.
SELECT * FROM point_daily WHERE point_id = $point_id AND date BETWEEN $first AND $last;
