-- A hash of the interpolated or of the projected weather, and of its places.
SELECT
    (SELECT sum(hash(v)) FROM wx.place_values AS v WHERE source = $source)::VARCHAR,
    (SELECT sum(hash(p)) FROM wx.places AS p WHERE source = $source)::VARCHAR,
    (SELECT sum(hash(p)) FROM wx.point_values AS p WHERE $source = 'points')::VARCHAR;
