-- One row per pair of files that disagree, where either was read in this run.
SELECT c.file, c.other_file, count(*)
FROM conflicts AS c
WHERE c.outcome = 'kept' AND EXISTS (
    SELECT 1 FROM wx.files AS f WHERE f.run_id = $run_id AND f.path IN (c.file, c.other_file)
)
GROUP BY ALL
ORDER BY ALL;
