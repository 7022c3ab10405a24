DELETE FROM wx.maps;
INSERT INTO wx.maps BY NAME
SELECT *, DATE '1970-01-01' + $first::INTEGER AS first_date, DATE '1970-01-01' + $last::INTEGER AS last_date, $method AS method
FROM new_maps;
