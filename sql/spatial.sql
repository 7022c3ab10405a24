-- name: extents
SELECT point_id, min(date) - DATE '1970-01-01', max(date) - DATE '1970-01-01'
FROM wx.point_values
WHERE point_id IN $point_ids
GROUP BY point_id;

-- name: kernels
SELECT kernel, n, alpha FROM wx.kernels;

-- name: point_rows
SELECT * FROM point_daily
WHERE point_id IN $point_ids AND date - DATE '1970-01-01' BETWEEN $first AND $last
ORDER BY point_id, date;

-- name: projection_rows
SELECT * FROM projection_daily
WHERE point_id IN $point_ids AND date - DATE '1970-01-01' BETWEEN $first AND $last
ORDER BY point_id, date;

-- name: replace_kernels
DELETE FROM wx.kernels;
INSERT INTO wx.kernels BY NAME FROM new_kernels;

-- name: replace_maps
DELETE FROM wx.maps;
INSERT INTO wx.maps BY NAME
SELECT *, DATE '1970-01-01' + $first::INTEGER AS first_date, DATE '1970-01-01' + $last::INTEGER AS last_date, $method AS method
FROM new_maps;

-- name: replace_projection
-- One model run must not be spliced onto another, so each point's earlier projection goes whole.
DELETE FROM wx.projection_values WHERE point_id IN (SELECT point_id FROM given_points);

-- name: replace_projection_months
DELETE FROM wx.projection_months;
INSERT INTO wx.projection_months BY NAME FROM months;
