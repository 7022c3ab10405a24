-- The places of the changed stations; and, with a reach, those of the stations that rest on neighbours.
SELECT DISTINCT station_id, lat, lon, NULL::DOUBLE AS reach_km FROM changed WHERE source IN ('readings', 'checked')
UNION ALL
SELECT subject, lat, lon, max(reach_km) FROM open WHERE reach_km > 0 GROUP BY ALL;
