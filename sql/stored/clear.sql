-- Make room for the values of these stations, from the first moment of one month to that of another.
CREATE OR REPLACE TEMP TABLE cleared AS SELECT series_id FROM wx.stored WHERE station_id IN (SELECT unnest($station_ids));

DELETE FROM wx.worked WHERE series_id IN (FROM cleared) AND time BETWEEN $since AND $until;
DELETE FROM wx.month_sums WHERE series_id IN (FROM cleared) AND month >= $since::DATE AND month < $until::DATE;
DELETE FROM wx.days WHERE station_id IN (SELECT unnest($station_ids)) AND date BETWEEN $since::DATE AND $until::DATE;
