function numbers = keys(object)
%KEYS The numeric keys of a JSON object, as a column. jsondecode turns "16" into x16.
numbers = reshape(str2double(strrep(fieldnames(object), 'x', '')), [], 1);
end
