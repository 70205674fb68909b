function named = options(given, reserved)
%OPTIONS One struct from a struct, name-value pairs, or a struct and then pairs that override it.
%   RESERVED names the flags that the caller sets itself.
if nargin < 2
    reserved = {};
end
if ~isempty(given) && isstruct(given{1}) && isscalar(given{1})
    given = [reshape([fieldnames(given{1}), struct2cell(given{1})].', 1, []), given(2:end)];
end
if mod(numel(given), 2) ~= 0
    error('dmin:invalidInput', 'give one struct, or a value for each name; a switch takes true');
end
strings = cellfun(@(value) isstring(value) && isscalar(value), given);
given(strings) = cellfun(@char, given(strings), 'UniformOutput', false);
named = struct();
for j = 1:2:numel(given)
    name = given{j};
    if ~ischar(name) || ~isrow(name) || ~isvarname(name) || name(1) == '_'
        error('dmin:invalidInput', 'a name is not a flag with underscores, such as ''max_weight''');
    elseif any(strcmp(name, [reserved, {'json', 'help', 'h'}]))
        error('dmin:invalidInput', '%s: is a flag of the command line only', name);
    end
    named.(name) = given{j + 1};
end
end
