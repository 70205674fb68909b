function result = fer(varargin)
%FER Frame error rates, estimated from the counts or simulated.
%   R = dmin.fer(NAME, VALUE, ...) takes the flags of `dmin fer`, with
%   underscores, as pairs or in a struct. Positions count from 1.
%
%   R.points is a struct array, with an element for each Eb/N0.
%
%     r = dmin.fer('n', 64, 'k', 32, 'construction', 'nr', 'ebn0', 1:3, 'simulate', true);
%     semilogy([r.points.ebn0], [r.points.simulated])
%
%   See also dmin.count, dmin.design.
[folder, cleanup] = dmin.internal.scratch(); %#ok<ASGLU>
result = dmin.internal.call({'fer'}, dmin.internal.options(varargin), folder);
if isfield(result, 'points') && isempty(result.points) % A target needs no points.
    result.points = repmat(struct('ebn0', [], 'estimate', [], 'simulated', []), 1, 0);
end
end
