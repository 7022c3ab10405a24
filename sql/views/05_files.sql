-- One row per file read.
-- path: Relative to the warehouse's folder, if it is inside it
-- format: The reader that took it
-- sha256: Hash of its bytes, after unpacking
-- readings: How many values it gave
-- last_time: Its latest reading; between files that disagree, the later one wins
CREATE OR REPLACE VIEW files AS
SELECT path, format, sha256, readings, last_time, run_id FROM wx.files;
