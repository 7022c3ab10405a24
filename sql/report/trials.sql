-- One station's hidden readings and their estimates. Of several validations, each series gets one: by the
-- method that filled it if that was tried, and leave-one-out before blocks, as it has every reading.
WITH filled_by AS (SELECT DISTINCT series_id, method FROM wx.estimates WHERE series_id IN $ids),
chosen AS (
    SELECT series_id, scheme, method
    FROM (SELECT DISTINCT series_id, scheme, method FROM wx.trials WHERE series_id IN $ids) AS t
    QUALIFY row_number() OVER (
        PARTITION BY series_id
        ORDER BY scheme = 'stations', (series_id, method) NOT IN (FROM filled_by), scheme <> 'loo', method
    ) = 1
)
SELECT s.variable, s.step_s, t.scheme, t.method, t.time, t.observed, t.estimate
FROM wx.trials AS t
JOIN chosen USING (series_id, scheme, method)
JOIN wx.series AS s USING (series_id)
JOIN wx.variables AS v USING (variable)
WHERE t.series_id IN $ids AND t.estimate IS NOT NULL
ORDER BY v.position, s.step_s, t.time;
