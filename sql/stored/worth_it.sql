-- Before the first fill they would soon be stored again, and an ingest would pay for it.
SELECT sum(readings) >= $least AND (count(fill_run) > 0 OR EXISTS (FROM wx.segments)) FROM wx.series;
