-- One row per source of readings. Any of them may have gone into another station's estimates.
SELECT format AS source FROM wx.files WHERE readings > 0
UNION
SELECT family FROM wx.station_records WHERE has_data AND family IS NOT NULL;
