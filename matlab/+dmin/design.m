function result = design(kind, varargin)
%DESIGN Search for a better code.
%   R = dmin.design(KIND, NAME, VALUE, ...) takes the flags of `dmin design KIND`,
%   with underscores, as pairs or in a struct. Positions count from 1.
%
%   For 'crc', 'conv' and 'profile', R.results is a struct array, best first.
%   For 'code', R is the report, and R.choice has the code as options for the
%   other functions. 'output' also keeps it in a file, which counts from 0.
%
%     r = dmin.design('code', 'n', 48, 'k', 24, 'list_size', 8, 'steps', 24);
%     dmin.count(r.choice)
%
%   See also dmin.count, dmin.fer.
if nargin < 1 || ~isscalar(kind) && ~ischar(kind) || ~any(strcmp(kind, {'crc', 'conv', 'profile', 'code'}))
    error('dmin:invalidInput', 'the first argument must be ''crc'', ''conv'', ''profile'' or ''code''');
end
options = dmin.internal.options(varargin);
[folder, cleanup] = dmin.internal.scratch(); %#ok<ASGLU>
temporary = strcmp(kind, 'code') && ~any(isfield(options, {'output', 'o'}));
if temporary
    options.output = fullfile(folder, 'code.json');
end
[result, one_based] = dmin.internal.call({'design', char(kind)}, options, folder);

if strcmp(kind, 'profile')
    % Unlike other results, these sets are written as the input was.
    result.results = profiles(result.results, double(~one_based));
elseif strcmp(kind, 'code')
    result.choice = choice(result.file);
    if temporary
        result.file = '';
    end
    % The budget may end the report early, which the command does not take for a failure.
    if any(~cellfun(@isempty, regexp(fieldnames(result), 'partial$')))
        warning('dmin:partialReport', 'the code is whole, but time ran out in its report');
    end
end
end

function results = profiles(results, shift)
for r = 1:numel(results)
    ranges = strsplit(results(r).info, ',');
    for j = 1:numel(ranges)
        ends = str2double(strsplit(ranges{j}, '-'));
        ranges{j} = ends(1):ends(end);
    end
    results(r).info = [ranges{:}] + shift;
    swap = results(r).swap;
    if ~isstruct(swap)
        swap = struct('removed', NaN, 'added', NaN, 'sc_cost', NaN);
    end
    swap.removed = swap.removed + shift;
    swap.added = swap.added + shift;
    results(r).swap = swap;
end
end

function options = choice(path)
text = fileread(path);
if text(1) ~= '{' % Trifonov's format is left to the command.
    options = struct('constraints', ['@' path], 'one_based', false);
    return
end
code = jsondecode(text);
options = struct('n', code.n, 'info', code.profile(:).' + 1);
sums = cellfun(@(terms) terms(:).' + 1, struct2cell(code.dynamic_expressions), 'UniformOutput', false);
if ~isempty(sums)
    options.constraints = [num2cell(dmin.internal.keys(code.dynamic_expressions) + 1), sums];
end
for name = {'shorten', 'puncture'}
    if isfield(code, name{1})
        options.(name{1}) = code.(name{1})(:).' + 1;
    end
end
end
