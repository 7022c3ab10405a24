DELETE FROM wx.fits AS f
WHERE NOT EXISTS (
    SELECT 1 FROM (SELECT DISTINCT series_id, run_id, fit FROM wx.estimates) AS e
    WHERE e.series_id = f.series_id AND e.run_id = f.run_id AND e.fit = f.fit
);
