-- One row per pair in `pairs` that shares a block of steps: the sums over the steps that both series have.
-- In `blocks`, `has` is 1 at a value, and `x` and `xx` are the values and their squares, or a direction's sine and
-- cosine. All are 0 at a gap. Products of such arrays take a tenth of the time of a join on each step.
CREATE OR REPLACE TEMP TABLE laid_out AS
SELECT series_id, block, has::DOUBLE[] AS has, x::DOUBLE[] AS x, xx::DOUBLE[] AS xx FROM blocks;
CREATE OR REPLACE TEMP TABLE paired AS FROM pairs;

SELECT
    p.series_id, p.neighbor_series_id, sum(list_inner_product(a.has, b.has)) AS n,
    sum(list_inner_product(a.x, b.has)) AS x, sum(list_inner_product(a.has, b.x)) AS y,
    sum(list_inner_product(a.xx, b.has)) AS xx, sum(list_inner_product(a.has, b.xx)) AS yy,
    sum(list_inner_product(a.x, b.x) + CASE WHEN $circular THEN list_inner_product(a.xx, b.xx) ELSE 0 END) AS xy
FROM paired AS p
JOIN laid_out AS a USING (series_id)
JOIN laid_out AS b ON b.series_id = p.neighbor_series_id AND b.block = a.block
GROUP BY p.series_id, p.neighbor_series_id;
