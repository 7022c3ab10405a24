CREATE OR REPLACE TEMP TABLE new_models AS FROM fitted;
DELETE FROM wx.models AS m USING new_models AS n WHERE m.station_id = n.station_id AND m.step_s = n.step_s;
INSERT INTO wx.models BY NAME FROM new_models;
