-- The views stay under other names: they say what the tables must hold.
ALTER VIEW wx.worked RENAME TO worked_afresh;
CREATE TABLE wx.worked AS FROM wx.worked_afresh LIMIT 0;
ALTER VIEW wx.days RENAME TO days_afresh;
CREATE TABLE wx.days AS FROM wx.days_afresh LIMIT 0;
ALTER VIEW wx.month_sums RENAME TO month_sums_afresh;
CREATE TABLE wx.month_sums AS FROM wx.month_sums_afresh LIMIT 0;
ALTER VIEW wx.pairs RENAME TO pairs_afresh;
CREATE TABLE wx.pairs AS FROM wx.pairs_afresh LIMIT 0;

-- The series whose values are stored, and over what time.
CREATE TABLE wx.stored (
    series_id INTEGER, station_id VARCHAR, variable VARCHAR, step_s INTEGER, from_time TIMESTAMP, to_time TIMESTAMP,
    unread BOOLEAN
);
