-- One row per series and month, from the plain and the worked values in the tables of those names. A sub-daily value at
-- a month's first midnight closes the month before. Sums are rounded, so that their order plays no part.
CREATE OR REPLACE MACRO wx.sums_of(plain, worked) AS TABLE
WITH kinds AS (
    SELECT series_id, step_s < 86400 AS closes, aggregate = 'direction' AS circular
    FROM wx.series JOIN wx.variables USING (variable)
),
read AS (
    SELECT
        series_id, wx.month_of(time, closes) AS month, count(*) AS n,
        sum(CASE WHEN circular THEN sin(radians(value)) ELSE value END) AS total,
        sum(CASE WHEN circular THEN cos(radians(value)) END) AS cosine
    FROM query_table(plain) JOIN kinds USING (series_id)
    GROUP BY series_id, month
),
others AS (
    SELECT
        series_id, wx.month_of(time, closes) AS month, count(value) AS n,
        sum(CASE WHEN circular THEN sin(radians(value)) ELSE value END) AS total,
        sum(CASE WHEN circular THEN cos(radians(value)) END) AS cosine,
        count_if(origin = 'corrected') AS corrected, count_if(origin = 'estimated') AS estimated,
        count_if(origin = 'derived') AS derived, count_if(origin = 'missing') AS missing,
        count_if(origin = 'estimated' AND method = 'night') AS night, count_if(share_climate >= 0.5) AS climate,
        count_if(raw IS NOT NULL AND origin NOT IN ('observed', 'corrected') AND method IS DISTINCT FROM 'shared_total')
            AS rejected,
        sum(share_estimated) AS estimated_share, sum(share_climate) AS climate_share,
        max(CASE WHEN share_estimated > 0 THEN list_position(wx.bases(), basis) END) AS basis,
        coalesce(wx.summed_sd(CASE WHEN value IS NULL THEN 0 ELSE sd END, sd_month), -1) AS sd, sum(sd_year) AS sd_year,
        sum(slack) AS slack, sum(value - lower) AS below, sum(upper - value) AS above
    FROM query_table(worked) JOIN kinds USING (series_id)
    GROUP BY series_id, month
)
SELECT
    series_id, month, (coalesce(r.n, 0) + coalesce(o.n, 0))::INTEGER AS used,
    round(coalesce(r.total + o.total, r.total, o.total), 6) AS total,
    round(coalesce(r.cosine + o.cosine, r.cosine, o.cosine), 6) AS cosine,
    coalesce(COLUMNS(['corrected', 'estimated', 'derived', 'missing', 'night', 'climate', 'rejected']), 0)::INTEGER AS "\0",
    round(coalesce(COLUMNS(['estimated_share', 'climate_share', 'sd_year', 'below', 'above']), 0), 6) AS "\0",
    basis::TINYINT AS basis, round(nullif(coalesce(sd, 0), -1), 6) AS sd, round(slack, 6) AS slack
FROM read AS r
FULL JOIN others AS o USING (series_id, month);

CREATE OR REPLACE VIEW wx.month_sums AS FROM wx.sums_of('wx.plain', 'wx.worked_now');
