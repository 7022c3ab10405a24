-- When a station's rain day ends, where its source says so.
ALTER TABLE wx.station_records ADD COLUMN rain_day_ends VARCHAR;
ALTER TABLE wx.stations ADD COLUMN rain_day_ends VARCHAR;

-- station or reanalysis. A record has it only for the latter.
ALTER TABLE wx.station_records ADD COLUMN kind VARCHAR;
ALTER TABLE wx.stations ADD COLUMN kind VARCHAR DEFAULT 'station';

-- For each station, those whose other variables help to fill it. It is made with wx.stations.
CREATE TABLE wx.guides (station_id VARCHAR, guide_id VARCHAR, distance_km DOUBLE);
