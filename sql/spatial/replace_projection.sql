-- One model run must not be spliced onto another, so each point's earlier projection goes whole.
DELETE FROM wx.projection_values WHERE point_id IN (SELECT point_id FROM given_points);
