-- One row per station and date or time, with the final value of each variable.
-- time: UTC end of the interval
CREATE OR REPLACE VIEW wx.days AS
SELECT station_id, date, {variables}
FROM daily_values
GROUP BY station_id, date;

CREATE OR REPLACE VIEW daily AS FROM wx.days;

CREATE OR REPLACE VIEW subdaily AS
SELECT station_id, time, {variables}
FROM subdaily_values
GROUP BY station_id, time;
