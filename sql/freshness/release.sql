-- Drop the options given by hand that $patch sets to null.
UPDATE wx.made SET options = json_merge_patch(options, $patch)::VARCHAR WHERE layer = $layer AND options <> '{}';
