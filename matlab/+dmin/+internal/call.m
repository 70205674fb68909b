function [result, one_based] = call(command, options, folder)
%CALL Run the command and decode its JSON. Its warnings and errors become MATLAB's.
binary = getenv('DMIN_BINARY');
if isempty(binary)
    binary = 'dmin';
end
[flags, one_based] = dmin.internal.flags(options, folder);
quote = @(text) dmin.internal.quote(text, ispc());
line = strjoin(cellfun(quote, [{binary}, command, {'--json'}, flags], 'UniformOutput', false), ' ');
line = [line ' >' quote(fullfile(folder, 'out')) ' 2>' quote(fullfile(folder, 'err'))];
if ispc()
    % cmd.exe strips quotes from a line that starts with one.
    [status, shell] = system(['<NUL ' line]);
else
    % MATLAB runs the user's shell, and csh quotes and redirects in other ways than sh.
    [status, shell] = system(['/bin/sh ' quote(dmin.internal.write(folder, 'run', [line ' </dev/null']))]);
end
output = read(fullfile(folder, 'out'));
notes = [read(fullfile(folder, 'err')) shell];

for found = regexp(notes, '^warning: ([^\r\n]*)', 'tokens', 'lineanchors')
    warning('dmin:warning', '%s', found{1}{1});
end
% Progress comes before the error, and the command's usage after it.
message = strtrim(regexprep(notes, {'^(.*?\n)??error: ', '\s+(Usage:|For more information).*'}, '', 'once'));
message = strrep(message, [folder filesep()], '(temporary) '); % Those files do not outlast the error.
if any(status == [126 127 9009])
    error('dmin:notFound', 'cannot run %s: put dmin on the PATH, or its path in DMIN_BINARY (%s)', binary, message);
elseif status == 2
    error('dmin:invalidInput', '%s', message);
elseif status ~= 0 && ~isempty(regexp([output message], 'partial":true|time ran out', 'once'))
    error('dmin:partial', '%s', message);
elseif status ~= 0 || ~strncmp(output, '{', 1)
    error('dmin:failed', 'no result from %s (exit status %d): %s', binary, status, message);
end
result = dmin.internal.tidy(jsondecode(output));
if isfield(result, 'seed') && isfield(options, 'seed') && result.seed >= flintmax()
    result.seed = options.seed; % jsondecode has rounded it.
end
end

function text = read(path)
text = '';
file = fopen(path, 'r', 'n', 'UTF-8');
if file >= 0
    text = fread(file, [1 Inf], '*char');
    fclose(file);
end
text = reshape(text, 1, []);
end
