function [list, one_based] = flags(options, folder)
%FLAGS The options as the command's arguments, unquoted. Large values go to files in FOLDER.
positions = {'info', 'frozen', 'reliability', 'puncture', 'shorten', 'repeat', 'constraints'};
given = positions(isfield(options, positions));
if ~isfield(options, 'one_based')
    % Most files count from 0, dmin's own too, and read from 1 they may be another valid code.
    for name = given(cellfun(@(name) ischar(options.(name)), given))
        refuse(name{1}, 'is text or a file, so say how it counts: add ''one_based'', false or true');
    end
    options.one_based = ~isempty(given); % The command objects to it where no positions are given.
end
one_based = isequal(options.one_based, true);

list = {};
for field = fieldnames(options).'
    name = field{1};
    value = options.(name);
    flag = ['--' strrep(name, '_', '-')];
    if isscalar(name)
        flag = ['-' name];
    end
    is_list = any(strcmp(name, [positions, {'scores', 'info_mask', 'frozen_mask'}]));
    if strcmp(name, 'row')
        if ~is_whole(value) || ~isscalar(value) || value < 1
            refuse(name, 'must be a number from 1');
        end
        text = numbers(name, value - 1);
    elseif ischar(value) && (isrow(value) || isempty(value))
        text = value;
    elseif strcmp(name, 'constraints')
        text = ['@' dmin.internal.write(folder, name, constraints(value))];
    elseif ~(isnumeric(value) || islogical(value)) || ~isreal(value) || ~ismatrix(value)
        refuse(name, 'must be a row of text, real numbers or logical values');
    elseif any(strcmp(name, {'generator', 'parity_check'}))
        text = ['@' dmin.internal.write(folder, name, matrix_market(name, value))];
    elseif ~isvector(value) && ~isempty(value)
        refuse(name, 'must be a vector');
    elseif any(strcmp(name, positions)) && ~is_whole(value)
        refuse(name, 'must hold positions; for those of a mask, use find');
    elseif any(strcmp(name, {'crc', 'cyclic'})) && isscalar(value)
        refuse(name, 'one number has several readings: give coefficients, or text such as ''0xE21''');
    elseif islogical(value) && isscalar(value) && ~is_list
        list = [list, repmat({flag}, 1, double(value))]; %#ok<AGROW>
        continue
    elseif is_list && numel(value) > 64 % Several lists must fit the 8,191 characters of cmd.exe.
        text = ['@' dmin.internal.write(folder, name, ['[' numbers(name, value) ']'])];
    else
        text = numbers(name, value);
    end
    % Joined to its flag, a value that starts with a dash cannot be taken for another.
    list{end + 1} = [flag '=' text]; %#ok<AGROW>
end
end

function text = numbers(name, values)
values = full(values(:));
if isfloat(values) && any(isfinite(values) & abs(values) > flintmax(class(values))) && ~strcmp(name, 'scores')
    refuse(name, 'is so large that it may have been rounded: give its digits as text');
elseif isempty(values)
    text = '';
elseif isa(values, 'uint64')
    text = sprintf('%u,', values);
elseif isinteger(values)
    text = sprintf('%d,', values);
else
    text = sprintf('%.17g,', double(values));
end
text = text(1:end - 1);
end

function text = matrix_market(name, matrix)
[rows, columns, values] = find(matrix);
if isempty(matrix) || any(values ~= 1)
    refuse(name, 'must be a matrix of 0 and 1');
end
lines = [size(matrix), numel(rows); rows(:), columns(:), ones(numel(rows), 1)];
text = sprintf('%%%%MatrixMarket matrix coordinate integer general\n%s', sprintf('%d %d %d\n', lines.'));
end

function text = constraints(rows)
if isempty(rows)
    rows = cell(0, 2);
end
if ~iscell(rows) || size(rows, 2) ~= 2 || ~all(cellfun(@is_whole, rows(:))) || ~all(cellfun(@isscalar, rows(:, 1)))
    refuse('constraints', 'must be a cell array with a row {i, [j1 j2 ...]} for each frozen bit');
end
entry = @(bit, terms) sprintf('"%d":%s', bit, ['[' numbers('constraints', terms) ']']);
entries = cellfun(entry, rows(:, 1), rows(:, 2), 'UniformOutput', false);
text = ['{"dynamic_expressions":{' strjoin(entries.', ',') '}}'];
end

function yes = is_whole(values)
yes = isnumeric(values) && isreal(values) && all(values(:) >= 0 & mod(values(:), 1) == 0);
end

function refuse(name, cause)
error('dmin:invalidInput', '%s: %s', name, cause);
end
