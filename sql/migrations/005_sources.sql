-- When a station's rain day ends, where its source says so.
ALTER TABLE wx.station_records ADD COLUMN rain_day_ends VARCHAR;
ALTER TABLE wx.stations ADD COLUMN rain_day_ends VARCHAR;
