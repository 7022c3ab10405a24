-- One row per station or point, variable and layer that is out of date. With no row, all that has been computed
-- follows from the readings and the settings on record.
-- layer: checked (flags and corrections), filled (estimates), days (made from steps), derived (radiation and Penman), homogenized, points, projection or grid
-- station_id: The station; NULL for a point
-- point_id: The point; NULL for a station
-- variable: The variable; NULL for all
-- step_s: Seconds between values; NULL for a layer that is not kept by series
-- first_date: Where the changes begin; their effects can reach further. NULL if all of it is out of date
-- last_date: Where they end
-- cause: readings, variables (its other ones), neighbors, checks, estimates, stations, settings, limits or span
-- command: What brings it up to date
CREATE OR REPLACE VIEW stale AS
SELECT layer, station_id, point_id, variable, step_s, first_date, last_date, cause, command FROM wx.stale;
