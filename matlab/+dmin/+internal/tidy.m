function object = tidy(object)
%TIDY Give a decoded result shapes that do not depend on its data, and positions from 1.
for field = fieldnames(object).'
    name = field{1};
    value = object.(name);
    if any(strcmp(name, {'count', 'words'})) && (ischar(value) || isempty(value))
        object.([name '_digits']) = char(value);
        value = count(value);
    elseif strcmp(name, 'spectrum') && isstruct(value)
        digits = reshape(struct2cell(value), [], 1);
        value = struct('weight', dmin.internal.keys(value), 'count', cellfun(@count, digits), 'count_digits', {digits});
    elseif any(strcmp(name, {'word', 'i'}))
        value = reshape(value, 1, []) + 1;
    elseif any(strcmp(name, {'cosets', 'points', 'crossings', 'codes', 'results'}))
        value = records(value);
    elseif isstruct(value) && isscalar(value)
        value = dmin.internal.tidy(value);
    elseif isnumeric(value) && isempty(value)
        value = NaN; % An empty null would drop out of [r.points.rcu], and shift the rest.
    elseif isnumeric(value) && isvector(value)
        value = value(:).';
    end
    object.(name) = value;
end
if isfield(object, 'code')
    object = rmfield(object, 'code'); % It repeats the flags, with temporary files that are gone.
end
end

function number = count(digits)
number = NaN;
if ~isempty(digits)
    number = min(str2double(digits), Inf); % Octave reads an overflow as NaN, which min skips.
end
end

function array = records(items)
% jsondecode gives a cell array if the objects differ in their keys, and else a struct array.
if ~iscell(items)
    items = num2cell(items);
end
array = repmat(struct(), 1, numel(items));
for j = 1:numel(items)
    item = dmin.internal.tidy(items{j});
    for field = fieldnames(item).'
        if ~isfield(array, field{1})
            [array.(field{1})] = deal(absent(item.(field{1})));
        end
        array(j).(field{1}) = item.(field{1});
    end
end
end

function value = absent(like)
if islogical(like)
    value = false;
elseif isnumeric(like)
    value = NaN(size(like));
else
    value = like([]);
end
end
