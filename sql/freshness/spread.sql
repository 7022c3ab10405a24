-- Mark what rests on the rows of `changed`, along the edges of the graph in `graph`.
CREATE OR REPLACE TEMP TABLE edges AS FROM graph;

-- What is not yet marked all through, with the time that it covers.
CREATE OR REPLACE TEMP TABLE open AS
SELECT
    m.layer, m.subject, m.series_id, m.reach_km, m.options, s.variable, s.step_s, t.lat, t.lon,
    CASE m.layer WHEN 'checked' THEN s.first_time WHEN 'filled' THEN s.filled_from ELSE m.first_time END AS first_time,
    CASE m.layer WHEN 'checked' THEN s.last_time WHEN 'filled' THEN s.filled_to ELSE m.last_time END AS last_time
FROM wx.made AS m
LEFT JOIN wx.series AS s USING (series_id)
LEFT JOIN wx.stations AS t ON t.station_id = s.station_id
WHERE NOT EXISTS (
    SELECT 1 FROM wx.marks AS k
    WHERE k.first_time IS NULL AND k.layer = m.layer AND k.subject = m.subject AND k.series_id IS NOT DISTINCT FROM m.series_id
);

INSERT INTO wx.marks
WITH moving AS (
    SELECT
        c.*, e.layer, e.reach, e.option,
        -- Days made from steps tell the steps nothing new.
        e.across_steps AND (c.step_s < 86400 OR coalesce(s.readings > 0, true) OR c.source = 'readings') AS across_steps
    FROM changed AS c
    LEFT JOIN wx.series AS s USING (series_id)
    JOIN edges AS e ON e.source = c.source AND coalesce(e.daily = (c.step_s = 86400), true)
    -- A reanalysis is nobody's neighbour.
    WHERE e.reach IN ('station', 'guides') OR c.station_id IN (SELECT subject FROM open WHERE layer = 'checked')
        OR c.station_id NOT IN (SELECT station_id FROM wx.stations WHERE kind = 'reanalysis')
),
own AS (
    SELECT
        o.layer, o.subject, o.series_id, c.first_time, c.last_time,
        coalesce(c.cause, CASE
            WHEN o.series_id <> c.series_id THEN 'variables'
            WHEN c.source = 'checked' THEN 'checks' WHEN c.source = 'filled' THEN 'estimates' ELSE 'readings'
        END)
    FROM moving AS c
    JOIN open AS o ON o.layer = c.layer AND o.subject = c.station_id
    WHERE c.reach IN ('station', 'neighbors') AND coalesce(o.step_s = c.step_s OR (c.across_steps AND o.step_s < 86400), true)
),
-- A station with no position is a neighbour only where there is no limit on distance.
pairs AS (
    SELECT c.station_id, c.lat, c.lon, o.subject, coalesce(wx.distance_km(c.lat, c.lon, o.lat, o.lon), 1e6) - 1e-6 AS km
    FROM (SELECT DISTINCT station_id, lat, lon FROM moving WHERE reach = 'neighbors') AS c
    JOIN (SELECT subject, lat, lon, max(reach_km) AS reach_km FROM open WHERE reach_km > 0 GROUP BY ALL) AS o
        ON c.station_id <> o.subject AND coalesce(abs(c.lat - o.lat) * 111 <= o.reach_km, true)
    WHERE km <= o.reach_km
),
near AS (
    SELECT o.layer, o.subject, o.series_id, c.first_time, c.last_time, coalesce(c.cause, 'neighbors')
    FROM moving AS c
    JOIN pairs AS p
        ON p.station_id = c.station_id AND p.lat IS NOT DISTINCT FROM c.lat AND p.lon IS NOT DISTINCT FROM c.lon
    JOIN open AS o ON o.layer = c.layer AND o.subject = p.subject
    WHERE c.reach = 'neighbors' AND p.km <= o.reach_km
        AND if(c.across_steps AND o.step_s < 86400, o.variable = c.variable OR c.step_s = 86400,
            o.variable = c.variable AND o.step_s = c.step_s)
        AND coalesce(c.first_time <= o.last_time + INTERVAL 2 DAY AND c.last_time >= o.first_time - INTERVAL 2 DAY, true)
),
guided AS (
    SELECT o.layer, o.subject, o.series_id, c.first_time, c.last_time, coalesce(c.cause, 'neighbors')
    FROM moving AS c
    JOIN wx.guides AS g ON g.guide_id = c.station_id
    JOIN open AS o ON o.layer = c.layer AND o.subject = g.station_id
    -- Only a guide's readings are used, and not the days made from them.
    WHERE c.reach = 'guides' AND c.across_steps
        AND coalesce(c.first_time <= o.last_time + INTERVAL 2 DAY AND c.last_time >= o.first_time - INTERVAL 2 DAY, true)
),
-- Interpolation draws on the whole network.
anywhere AS (
    SELECT
        o.layer, o.subject, o.series_id,
        CASE WHEN c.first_time IS NOT NULL THEN greatest(c.first_time, o.first_time) END,
        CASE WHEN c.first_time IS NOT NULL THEN least(c.last_time, o.last_time) END,
        coalesce(c.cause, CASE c.source WHEN 'checked' THEN 'checks' WHEN 'filled' THEN 'estimates' ELSE 'readings' END)
    FROM (SELECT DISTINCT source, layer, option, first_time, last_time, cause FROM moving WHERE reach = 'anywhere') AS c
    JOIN open AS o USING (layer)
    WHERE coalesce(c.first_time <= o.last_time AND c.last_time >= o.first_time, true)
        AND (c.option IS NULL OR contains(o.options, '"' || c.option || '"'))
)
FROM own UNION FROM near UNION FROM guided UNION FROM anywhere;
