SELECT c.* FROM coverage AS c JOIN wx.variables AS v USING (variable)
WHERE c.station_id IN $station_ids
ORDER BY c.station_id, c.step_s, v.position;
