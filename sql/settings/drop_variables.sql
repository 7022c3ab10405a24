DELETE FROM wx.derived WHERE series_id IN (SELECT series_id FROM wx.series WHERE variable IN $names);
DELETE FROM wx.superseded WHERE series_id IN (SELECT series_id FROM wx.series WHERE variable IN $names);
DELETE FROM wx.duplicates WHERE series_id IN (SELECT series_id FROM wx.series WHERE variable IN $names);
DELETE FROM wx.series WHERE variable IN $names;
