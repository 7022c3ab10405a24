-- The marks now say which stored values are out of date, too.
DROP TABLE wx.unstored;

-- The fingerprint of an edit has the times that it covers.
ALTER TABLE wx.basis ADD COLUMN first_time TIMESTAMP;
ALTER TABLE wx.basis ADD COLUMN last_time TIMESTAMP;

-- One row per pair of neighbouring series, the lower number first: sums over the steps that both have. For
-- directions, `xy` is the sum of their differences' cosines.
DROP TABLE IF EXISTS wx.pair_sums;
CREATE TABLE wx.pair_sums (
    series_id INTEGER, neighbor_series_id INTEGER, n DOUBLE, x DOUBLE, y DOUBLE, xx DOUBLE, yy DOUBLE, xy DOUBLE
);
