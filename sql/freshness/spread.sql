-- Mark what is in `open` and rests on the rows of `changed`, along the edges of the graph in `graph`.
CREATE OR REPLACE TEMP TABLE edges AS FROM graph;

-- A stored table holds the values themselves, so other settings alone do not touch it.
INSERT INTO wx.marks
SELECT e.layer, c.station_id, c.series_id, c.first_time, c.last_time, c.source
FROM changed AS c
JOIN edges AS e ON e.source = c.source AND e.reach = 'series'
WHERE c.cause IS NULL AND e.layer IN (SELECT layer FROM open);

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
pairs AS (
    SELECT station_id, lat, lon, subject, coalesce(wx.distance_km(lat, lon, subject_lat, subject_lon), 1e6) - 1e-6 AS km
    FROM within_reach
    WHERE station_id <> subject
),
near AS (
    SELECT o.layer, o.subject, o.series_id, c.first_time, c.last_time, coalesce(c.cause, 'neighbors')
    FROM moving AS c
    JOIN pairs AS p
        ON p.station_id = c.station_id AND p.lat IS NOT DISTINCT FROM c.lat AND p.lon IS NOT DISTINCT FROM c.lon
    JOIN open AS o ON o.layer = c.layer AND o.subject = p.subject
    LEFT JOIN (SELECT series_id, neighbor_ids FROM wx.relations) AS r ON r.series_id = o.series_id AND o.layer = 'checked'
    WHERE c.reach = 'neighbors' AND p.km <= o.reach_km
        -- Until the next fit, the checks compare with the neighbours that they chose.
        AND (c.first_time IS NULL OR coalesce(contains(r.neighbor_ids, c.station_id), true))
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
