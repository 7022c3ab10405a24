DELETE FROM wx.station_pet WHERE station_id IN $station_ids;

DELETE FROM wx.derived
WHERE method = 'thornton_running' AND series_id IN (SELECT series_id FROM wx.series WHERE station_id IN $station_ids);

INSERT INTO wx.changes
SELECT 'shown', series_id, NULL, NULL FROM wx.series WHERE station_id IN $station_ids AND variable = 'rs' AND step_s = 86400;
