-- One row per pair of series in wx.near, one way round, in groups that lie close together.
-- It has its sums if those on record still hold.
CREATE OR REPLACE TEMP TABLE placed AS
SELECT
    series_id, station_id, variable, step_s, v.kind = 'direction' AS circular, least(first_time, derived_from) AS first_time,
    row_number() OVER (ORDER BY step_s, variable, floor(t.lat / 2), t.lon, station_id) AS place,
    max(greatest(last_time, derived_to)) OVER (PARTITION BY step_s) + to_seconds(step_s) AS beyond,
    -- Late readings and a night's checks seldom reach further back.
    least(60 * 86400, 1000 * step_s) AS recent_s
FROM wx.series
JOIN wx.stations AS t USING (station_id)
JOIN wx.variables AS v USING (variable);

CREATE OR REPLACE TEMP TABLE revised_since AS
SELECT series_id, min(coalesce(first_time, '-infinity')) AS since FROM wx.unstored WHERE checked GROUP BY series_id;

DELETE FROM wx.pair_sums AS p USING revised_since AS m WHERE m.series_id = p.series_id AND m.since < p.until;
DELETE FROM wx.pair_sums AS p USING revised_since AS m WHERE m.series_id = p.neighbor_series_id AND m.since < p.until;
DELETE FROM wx.pair_sums AS p USING placed AS s
WHERE s.series_id = p.series_id AND p.until < s.beyond - to_seconds(6 * s.recent_s);

CREATE OR REPLACE TEMP TABLE cuts AS
SELECT step_s, coalesce(max(p.until), max(beyond - to_seconds(recent_s))) AS until
FROM placed LEFT JOIN (SELECT DISTINCT series_id, until FROM wx.pair_sums) AS p USING (series_id)
GROUP BY step_s;

CREATE OR REPLACE TEMP TABLE recent AS
SELECT series_id, time, value FROM wx.checked JOIN placed USING (series_id) JOIN cuts USING (step_s)
WHERE time >= until AND time >= (SELECT min(until) FROM cuts);

SELECT
    a.series_id, b.series_id AS neighbor_series_id, a.variable, n.grid, a.place // $most AS near, a.step_s, a.circular,
    epoch_ms(least(a.first_time, b.first_time)) // 1000 AS first, epoch_ms(c.until) // 1000 AS until,
    epoch_ms(a.beyond) // 1000 AS beyond, p.n, p.x, p.y, p.xx, p.yy, p.xy
FROM wx.near AS n
JOIN placed AS a USING (series_id)
JOIN placed AS b ON b.series_id = n.neighbor_series_id AND a.place < b.place
JOIN cuts AS c ON c.step_s = a.step_s
LEFT JOIN wx.pair_sums AS p ON p.series_id = a.series_id AND p.neighbor_series_id = b.series_id;
