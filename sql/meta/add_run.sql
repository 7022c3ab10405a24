INSERT INTO wx.runs VALUES ($run_id, $command, $settings, $version, $counts, $started_at, $seconds);
