-- One row per station that has readings. Each field comes from the highest authority that states it,
-- and among equals from the latest record.
-- name: The station's name, else its identifier
-- lat: Degrees north
-- lon: Degrees east
-- elevation: Metres above sea level
-- region: Province or state, where the source gives one
-- wind_height: Height of the anemometer in metres, where known
-- timezone: The zone of the station's local day, where given
-- kind: station, or reanalysis for a point of one. That is not checked, filled or exported unless named
-- rain_day_ends: The time at which a date's rain is read, where the source says so; local unless it says UTC
CREATE OR REPLACE VIEW stations AS
SELECT station_id, name, lat, lon, elevation, region, wind_height, timezone, kind, rain_day_ends FROM wx.stations;

CREATE OR REPLACE VIEW wx.station_sources AS
SELECT r.*, f.path
FROM wx.station_records AS r
LEFT JOIN wx.files AS f USING (file_id)
WHERE EXISTS (
    SELECT 1 FROM wx.station_records AS d
    WHERE d.has_data AND d.station_id = r.station_id AND coalesce(r.family = d.family, true)
);
