UPDATE wx.files AS f SET readings = coalesce(n.readings, 0)
FROM (
    SELECT f.file_id, count(r.file_id) AS readings
    FROM wx.files AS f
    LEFT JOIN (SELECT file_id FROM wx.observations UNION ALL SELECT file_id FROM wx.shadowed) AS r USING (file_id)
    GROUP BY f.file_id
) AS n
WHERE f.file_id = n.file_id AND f.readings <> n.readings;
