-- Each homogenised series' segments. What is added to a value, or to its logarithm if `by_factor`, is
-- level + cosine cos(t) + sine sin(t), with t the turn of the year. All but the first segment begin with a break,
-- whose size and 90 % interval are in the variable's unit, or in percent.
CREATE TABLE wx.segments (
    series_id INTEGER, first_time TIMESTAMP, by_factor BOOLEAN, level DOUBLE, cosine DOUBLE, sine DOUBLE,
    size DOUBLE, lower DOUBLE, upper DOUBLE, detail VARCHAR
);

-- What estimates get besides, from `first_time` to the next row.
CREATE TABLE wx.levellings (series_id INTEGER, first_time TIMESTAMP, level DOUBLE);

-- Each month's difference from the reference, and the steps fitted to it, in the unit of the breaks.
CREATE TABLE wx.differences (series_id INTEGER, month DATE, difference FLOAT, fitted FLOAT);
