DELETE FROM wx.made
WHERE layer = $layer
    AND (subject IN (SELECT unnest($subjects::VARCHAR[])) OR series_id IN (SELECT unnest($ids::INTEGER[])));

DELETE FROM wx.marks
WHERE layer = $layer
    AND (subject IN (SELECT unnest($subjects::VARCHAR[])) OR series_id IN (SELECT unnest($ids::INTEGER[])));
