SELECT rule, action, detail, round(score::DOUBLE, 3) AS score, expected FROM wx.findings
WHERE series_id = $series_id AND time = make_timestamp($second::BIGINT * 1000000)
ORDER BY turn;
