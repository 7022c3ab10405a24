DELETE FROM wx.models AS m USING (SELECT DISTINCT station_id, step_s FROM fitted) AS n
WHERE m.station_id = n.station_id AND m.step_s = n.step_s;
INSERT INTO wx.models BY NAME FROM fitted;
