-- Whether days were derived under other settings than these.
SELECT count(*) > 0 FROM wx.state WHERE key = 'days' AND value <> $settings;
