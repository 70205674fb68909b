function result = count(varargin)
%COUNT The minimum distance of a code, and how many words have it.
%   R = dmin.count(NAME, VALUE, ...) takes the flags of `dmin count`, with
%   underscores, as pairs or in a struct. Positions count from 1.
%
%   R has d_min, count and spectrum. A double rounds above 2^53, so each
%   count has its exact digits beside it, in count_digits.
%
%     r = dmin.count('n', 128, 'k', 64, 'construction', 'rm', 'conv', '1011011');
%
%   See also dmin.words, dmin.fer, dmin.design.
[folder, cleanup] = dmin.internal.scratch(); %#ok<ASGLU>
options = dmin.internal.options(varargin);
result = dmin.internal.call({'count'}, options, folder);
if isfield(options, 'by_coset') && options.by_coset && ~isfield(result, 'cosets')
    result.cosets = repmat(struct('i', [], 'count', [], 'spectrum', [], 'count_digits', []), 1, 0);
end
end
