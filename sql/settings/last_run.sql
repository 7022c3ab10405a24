-- The settings of the last run of $command by a release that stored them nowhere else.
SELECT settings FROM wx.runs WHERE command = $command AND version = '0.1.0' ORDER BY run_id DESC LIMIT 1;
