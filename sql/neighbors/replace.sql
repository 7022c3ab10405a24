CREATE OR REPLACE TABLE wx.pair_sums AS FROM sums ORDER BY series_id, neighbor_series_id;
